"""What the pages of every item share: the layout, the metadata form and the picker."""
