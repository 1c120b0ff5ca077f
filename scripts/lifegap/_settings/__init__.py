"""What all settings share: the base of a section, YAML files, and messages for faults."""
