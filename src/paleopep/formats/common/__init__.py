"""What the readers share: text, XML, tables and atomic writing. Start at text."""
