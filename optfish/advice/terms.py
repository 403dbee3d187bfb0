"""The one set of definitions, for the screen, the report and docs/terms.md. Each can follow its term and "is"."""

TERMS = {
    "healthy size": "the size that gives the largest lasting catch",
    "largest lasting catch": "the most that can be taken year after year without shrinking the stock",
    "overfished": "smaller than its healthy size",
    "overfishing": "fishing at a higher rate than the one that gives the largest lasting catch",
    "limit": "the size below which the stock is in danger",
    "rate of fishing": "the share of the stock that is caught in a year",
    "effort": "the amount of fishing, in the unit of the records: boats, nights or hooks",
    "recent catch": "the last year's recorded catch, or the mean of the last three where that year looks odd",
    "quota": "the catch that may be licensed in the year",
    "no directed fishing": "a ban on fishing for this stock, though some may be caught by accident or to watch it",
    "fit": "the model of the stock, matched to the records",
    "best estimate": "the middle of what the data allow",
    "very likely": "a chance of 95 %",
    "chance below limit": "the share of the possible stocks that are below the limit at the end of the year",
    "chance rebuilt": "the share of the possible stocks that are at their target, by default the healthy size",
    "Fmsy": "the rate of fishing that gives the largest lasting catch",
    "Bmsy": "the healthy size; B/Bmsy 0.68 is 68 % of it",
    "MSY": "the largest lasting catch, or maximum sustainable yield",
    "ICES rule": "the cautious rule used for North Atlantic stocks",
    "acceptable biological catch": "a standard limit on one year's catch, set with no regard to money or jobs",
    "unreported catch": "the catch that the records miss, as a share of what they hold",
    "compliance": "the share of an ordered change that is made",
    "displacement": "the share of the closed months' effort that moves to the open months",
    "income": "the value of the catch, before costs",
    "profit": "income less costs",
    "present value": "all future earnings added up, with later years counting for less",
    "fee": "the yearly charge that would let in no more effort than is advised",
    "status quo": "the plan that holds the present rate of fishing",
    "closure": "the plan that stops fishing for whole years, and then takes the best path",
    "gradual": "the best plan with a limit on each year's change in effort",
    "optimal": "the best plan with no such limit",
}


def heading(term: str) -> str:
    return term[0].upper() + term[1:]


def defined(term: str, opening: str = "") -> str:
    return f"{opening or heading(term)} is {TERMS[term]}."
