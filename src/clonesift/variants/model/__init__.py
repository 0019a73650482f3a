"""The types and rules that the SNV callers share. They know no file."""
