"""The report's prose, one file a section. Every sentence is a Note with a literal template."""
