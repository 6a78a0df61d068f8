"""ERCOT's methods for setting reserve quantities, as functions of arrays.

"2010" is its 2010-2011 Ancillary Service Methodology, and "2015" its 2015 Methodology for Determining Minimum
Ancillary Service Requirements. "Brattle" is the Cost-Benefit Analysis of its Future Ancillary Services
Proposal (2015). docs/reference/requirements.md states the conventions that they leave open.
"""
