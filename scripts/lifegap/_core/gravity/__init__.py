"""The CBD-X gravity model of Cairns, Kallestrup-Lamb, Rosenskjold, Blake and Dowd (2019)."""
