"""What a sweep stores, and what each record depends on."""
