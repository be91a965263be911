"""A strict stand-in for S/4HANA and SuccessFactors, over HTTP on loopback. All its data is made up."""
