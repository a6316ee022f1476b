"""What the readers share: opening files, and the text, numbers, tables and XML in them.

Start at `text`, through which every file is opened. `tables` reads sheets and `numbers` their cells. `mzml`
and `mzxml` say what those formats mean, for the MALDI and the LC-MS/MS readers alike. `storage` writes files.
"""
