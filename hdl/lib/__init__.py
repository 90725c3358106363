"""What every unit is built from: registers, counters, tables and field arithmetic."""
