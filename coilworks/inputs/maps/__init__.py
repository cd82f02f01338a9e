"""Compressor maps from the files that makers and other programs export."""
