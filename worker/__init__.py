"""The job store in Redis and the Celery worker. Private."""
