"""The file reader. `read` reads closes and `records` other tables; the rest are their parts."""
