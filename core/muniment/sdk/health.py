"""What a plugin tells `muniment doctor`."""

from muniment.kernel.health_check import Check, Verdict

__all__ = ["Check", "Verdict"]
