"""The gallery: a web page for browsing and searching a library, served on loopback."""
