"""Life expectancy and years with pension by socio-economic group."""
