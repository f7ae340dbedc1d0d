"""The formulas as the paper prints them. They are compared against, never used.

printed        the transcription, misprints included; `reading` makes formulas of it
comparison     each printed formula beside the derived one, which `derive` checks too
audit          the findings of `formulas`, `asymptotics` and `statements`, in the paper's order
"""
