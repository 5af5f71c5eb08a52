"""Reading and writing arrays, images, videos and masks."""
