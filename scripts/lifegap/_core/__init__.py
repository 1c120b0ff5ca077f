"""Array mathematics over (group, year, age). Knows nothing of models, files or plots."""
