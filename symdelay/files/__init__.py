"""Users' files: networks, tables and studies."""

from symdelay.files.network import read_network

__all__ = ["read_network"]
