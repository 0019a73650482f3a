"""The file formats that the SNV callers share."""
