"""What the readers of search results share. No module here reads a format of its own.

A reader of a table starts from `cells`, and any other from `collector`. Both turn peptides into ProForma with
`modified_sequences`. `completing` then does what is the same for every format.
"""
