"""The parts of ``optimize`` and ``trade_off``."""
