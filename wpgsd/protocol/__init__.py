"""Reading and checking what people write: protocols, tables and patient data."""

from wpgsd.protocol.reader import read

__all__ = ["read"]
