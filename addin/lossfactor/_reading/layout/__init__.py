"""Finding tables, settings and matrices among a sheet's cells."""
