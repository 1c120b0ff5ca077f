"""From person-year records to mortality by affluence group (Cairns et al. 2019, section 2)."""
