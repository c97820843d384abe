"""Phase diagrams and azeotropes of a fluid alone, from its numeric flashes."""
