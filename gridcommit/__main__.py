"""`python -m gridcommit`."""

from gridcommit._cli import main

if __name__ == "__main__":
    main()
