"""Fits a fluid from CoolProp. It runs only when the cache lacks the fluid."""
