"""Tables and figures on users' own constants and designs."""
