"""The clients of a gateway.

`calls` builds each request and reads its reply, `retries` decides what follows a failure, and
`channels` does the waiting. Only that last step differs between the two clients.
"""

from gridcommit._client.aio import AsyncClient
from gridcommit._client.blocking import Client

__all__ = ["AsyncClient", "Client"]
