"""Reading files: tables of counts (`read.py`), and records of persons (`register/`, `spells/`)."""
