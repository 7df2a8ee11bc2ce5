"""RTS-GMLC's SourceData, which Prescient reads too: tables of a system, and pointers to its series."""
