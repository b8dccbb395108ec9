"""Write Egret's tight model of a pglib-uc case to a file: `egret_model.py CASE MODEL.mps`.

This runs in the peer's environment, so it imports nothing else of this repository.
"""

import sys

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData

if __name__ == "__main__":
    case, target = sys.argv[1:]
    create_tight_unit_commitment_model(create_ModelData(case)).write(target)
