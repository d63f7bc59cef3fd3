"""Reading and checking what people write: protocols, tables and patient data."""
