"""The made-up municipality behind `muniment demo`. It calls the services as any user does."""
