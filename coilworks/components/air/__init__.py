"""Fans, ducts, rooms, and the blocks that divide and mix air."""
