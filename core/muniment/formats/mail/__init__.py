"""Reading mail: EML, MHT, Outlook's MSG and winmail.dat. Start at `reader.py`."""
