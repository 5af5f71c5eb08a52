"""Users' own data: files and containers in, safeguards around the method, and the fill back out."""
