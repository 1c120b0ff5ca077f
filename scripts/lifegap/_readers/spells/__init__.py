"""Records with entry and exit, counted by year and age. No message quotes a record.

`opening` brings a file or frame into the register's database, `times` reads its dates and ages,
`records` makes checked spells of them, and `experience` counts those.
"""
