"""Where Redis is, in a form that can be shown without its password."""

from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import parse_qs, quote, unquote, urlsplit

from gridcommit._stack.errors import StartError
from gridcommit._stack.listening import join_address

# It never quotes the URL: in a malformed one there is no telling which part is the password.
_MALFORMED = (
    "--redis-url must be redis://[[USER]:PASSWORD@]HOST[:PORT][/DB] or unix:///PATH[?db=DB], "
    "with special characters percent-encoded"
)


@dataclass(frozen=True, kw_only=True, slots=True)
class RedisAddress:
    """A TCP address or the `path` of a Unix socket, with the database and the login."""

    host: str = ""
    port: int = 6379
    path: str = ""
    database: int = 0
    username: str = ""
    password: str = field(default="", repr=False)

    @classmethod
    def parse(cls, url: str) -> Self:
        """Reads a URL; raises `StartError` for one with any part that would be ignored."""
        try:
            return cls._parse(url)
        except ValueError:
            raise StartError(_MALFORMED) from None

    @classmethod
    def _parse(cls, url: str) -> Self:
        parts = urlsplit(url)
        query = parse_qs(parts.query, strict_parsing=True)
        database = query.pop("db", ["0"])[-1]
        if parts.scheme == "redis" and parts.hostname:
            path, database = "", parts.path.removeprefix("/") or database
        elif parts.scheme == "unix" and parts.path and not parts.hostname:
            path = unquote(parts.path)
        else:
            raise ValueError
        if query or parts.fragment or not database.isdecimal():
            raise ValueError
        return cls(
            host=parts.hostname or "",
            port=6379 if parts.port is None else parts.port,
            path=path,
            database=int(database),
            username=unquote(parts.username or ""),
            password=unquote(parts.password or ""),
        )

    def __str__(self) -> str:
        return self.path or join_address(self.host, self.port)

    def client_options(self, timeout_seconds: float) -> dict[str, Any]:
        """Arguments for a redis-py client, blocking or asyncio, that fails at the first fault."""
        place = {"host": self.host, "port": self.port}
        return {
            **({"unix_socket_path": self.path} if self.path else place),
            "db": self.database,
            "username": self.username or None,
            "password": self.password or None,
            "socket_timeout": timeout_seconds,
            "socket_connect_timeout": min(timeout_seconds, 2.0),
            "retry": None,
            "protocol": 2,
            "max_connections": 10_000,  # Each open watch holds one.
        }

    def broker_url(self) -> str:
        """The same address as Celery spells it."""
        login = f"{quote(self.username, safe='')}:{quote(self.password, safe='')}@"
        login = login if self.username or self.password else ""
        if self.path:
            return f"redis+socket://{login}{quote(self.path)}?virtual_host={self.database}"
        return f"redis://{login}{self}/{self.database}"

    def redact(self, text: str) -> str:
        """`text` without the password, plain or percent-encoded."""
        if not self.password:
            return text
        return text.replace(quote(self.password, safe=""), "***").replace(self.password, "***")
