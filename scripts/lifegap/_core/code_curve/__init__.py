"""The CoDe 2.1 model of compression and delay (Bardoutsos, de Beer and Janssen 2018)."""
