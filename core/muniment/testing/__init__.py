"""The test kit for plugins. Its public face is `muniment.sdk.testing`."""
