"""The made-up municipality behind `muniment demo`."""
