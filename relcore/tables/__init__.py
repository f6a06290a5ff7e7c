"""Result tables: their columns, their storage as Parquet, and their migrations."""
