"""Any core on a bus, where its messages travel packed, with nothing between them."""
