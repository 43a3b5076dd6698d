"""Mail servers in both directions, and the rehearsal gateway that stands in for them."""
