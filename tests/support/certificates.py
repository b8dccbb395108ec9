"""Throwaway certificates from two authorities: one that the tests trust, and a stranger."""

from pathlib import Path
from typing import NamedTuple

import trustme

CLIENT_NAME = "control-room"


class Certificates(NamedTuple):
    """Paths of PEM files. The stranger's certificate claims the names of both of the others."""

    ca: Path
    server_cert: Path
    server_key: Path
    client_cert: Path
    client_key: Path
    stranger_ca: Path
    stranger_cert: Path
    stranger_key: Path

    def issue(self, stem: str, *identities: str, common_name: str | None = None):
        """One more certificate from the trusted authority, and its key."""
        authority = trustme.CA.from_pem(
            self.ca.read_bytes(), self.ca.with_suffix(".key").read_bytes()
        )
        leaf = authority.issue_cert(*identities, common_name=common_name)
        return _write(leaf, self.ca.parent, stem)


def make_certificates(folder: Path) -> Certificates:
    """The server's certificate is for localhost and 127.0.0.1, the client's for `CLIENT_NAME`."""
    folder.mkdir(parents=True, exist_ok=True)
    trusted, stranger = trustme.CA(), trustme.CA()
    trusted.cert_pem.write_to_path(folder / "ca.pem")
    trusted.private_key_pem.write_to_path(folder / "ca.key")
    stranger.cert_pem.write_to_path(folder / "stranger-ca.pem")
    return Certificates(
        folder / "ca.pem",
        *_write(trusted.issue_cert("localhost", "127.0.0.1"), folder, "server"),
        *_write(trusted.issue_cert(CLIENT_NAME), folder, "client"),
        folder / "stranger-ca.pem",
        *_write(stranger.issue_cert(CLIENT_NAME, "localhost", "127.0.0.1"), folder, "stranger"),
    )


def _write(leaf: trustme.LeafCert, folder: Path, stem: str) -> tuple[Path, Path]:
    certificate, key = folder / f"{stem}.pem", folder / f"{stem}.key"
    leaf.cert_chain_pems[0].write_to_path(certificate)
    leaf.private_key_pem.write_to_path(key)
    return certificate, key
