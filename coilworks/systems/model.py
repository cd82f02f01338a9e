"""The public model."""

from coilworks.systems.wired import WiredModel


class Model(WiredModel):
    """x"""
