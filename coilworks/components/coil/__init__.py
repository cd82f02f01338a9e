"""Air coils, tube by tube or lumped, and the blocks that they are made of."""
