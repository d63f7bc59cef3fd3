"""The statistics: arrays in, arrays out. No files, no pandas, no plotting."""
