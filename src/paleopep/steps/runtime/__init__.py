"""What every step shares: its job, the record of it, and the reuse of earlier work. Start at job."""
