"""One entry a rule: read Parquet, call the library, write Parquet."""
