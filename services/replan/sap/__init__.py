"""The SAP connector: forecasts and headcounts in, planned orders out."""
