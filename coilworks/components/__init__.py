"""The blocks that coils and systems are made of."""
