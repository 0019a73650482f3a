"""Files in, files out: each stage joins the formats to one method."""
