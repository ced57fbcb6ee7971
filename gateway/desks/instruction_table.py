"""What the exchange makes of each tag of each request. docs/fix-tags.md is written from it.

A row names fields, under the name of any version, and whole [components]. The first row that
has a tag sorts it. The members of a refused group are refused, and so is a tag in no row.
"""

from typing import Literal, NamedTuple

from ..wire import tags as tag
from . import instruction_checks as checks
from .instruction_checks import Check, none_of, of_derivative, of_warrant, one_of, same_as

REQUESTS = ("D", "F", "G", "q", "AE", "6", "V", "H", "AF", "x", "c", "e", "g", "AD")
_ORDERS, _MASS, _REFERENCE = "D G", "q AF", "x c"


class Row(NamedTuple):
    sort: Literal["honoured", "harmless", "refused"]
    requests: tuple[str, ...]
    names: tuple[str, ...]
    why: str  # for a refusal, also its sentence
    check: Check | None = None  # which values pass; any other is refused
    passing: str = ""  # those values, in words


def _row(
    sort: Literal["honoured", "harmless", "refused"],
    names: str,
    why: str,
    on: str,
    only: tuple[Check | None, str] = (None, ""),
) -> Row:
    return Row(sort, tuple(on.split()) or REQUESTS, tuple(names.split()), why, *only)


def _honoured(on: str, names: str) -> Row:
    return _row("honoured", names, "", on)


def _honoured_if(on: str, names: str, check: Check, passing: str, why: str) -> Row:
    return _row("honoured", names, why, on, (check, passing))


def _harmless(names: str, why: str, on: str = "") -> Row:
    return _row("harmless", names, why, on)


def _only(names: str, check: Check, passing: str, why: str, on: str = "") -> Row:
    return _row("harmless", names, why, on, (check, passing))


def _either(names: str, values: str, why: str, on: str = "") -> Row:
    return _only(names, one_of(*values.split()), " or ".join(values.split()), why, on)


def _refused(names: str, why: str, on: str = "") -> Row:
    return _row("refused", names, why, on)


_NO_OTHER = "it must describe the instrument in Symbol(55), and narrows no request for all"
_OWN_TERMS = "a warrant's or a future's own"
_ONE_MARKET = "an instrument trades on its own market alone, and a market narrows only a list"
_OWN_MARKET = "the instrument's market, by its name or MIC"
_SESSIONS = "only a PLO order is for the session after the close, and no other can be chosen"
_WHOLE_DEAL = "a deal's terms are LastQty(32) and LastPx(31)"
_SETTLES = "every trade settles in the market's own cycle"
_DAY_ONLY = "it lasts until the end of the day"
_SHOWN = "the book shows all of an order"

_SPECIAL_VALUES = (
    _harmless(
        "[Instrument] [FinancingDetails] [UndInstrmtGrp] MarketSegmentID SymbolSfx SecurityID "
        "IDSource SecurityType MaturityMonthYear MaturityDay PutOrCall StrikePrice OptAttribute "
        "ContractMultiplier CouponRate SecurityExchange Symbol Side Account",
        "the order is found by its id",
        on="H",
    ),
    _honoured("AD", "TradeRequestID TradeRequestType SubscriptionRequestType Symbol Side"),
    _only(
        "NoDates", one_of("0", "1", "2"), "up to 2", "the answer has all of today's trades", on="AD"
    ),
    _either("ResponseTransportType", "0", "the answer comes over this session", on="AD"),
    _refused(
        "TradeReportID SecondaryTradeReportID TradeID SecondaryTradeID FirmTradeID "
        "SecondaryFirmTradeID ExecID SecondaryExecID ExecType OrderID ClOrdID MatchStatus TrdType "
        "TrdSubType SecondaryTrdType OffsetInstruction TradeHandlingInstr TransferReason "
        "TradeLinkID TrdMatchID [Parties] TransactTime LastUpdateTime ClearingBusinessDate "
        "TimeBracket TradeInputSource TradeInputDevice ResponseDestination MessageEventSource",
        "only a symbol and a side narrow a request for trades",
        on="AD",
    ),
    _honoured_if(
        _MASS,
        "Symbol",
        checks.is_within_scope,
        "no listed symbol, in a request for all",
        "a request for all is for every symbol; the type 1 is for one",
    ),
    _honoured_if(
        _REFERENCE, "SecurityExchange MarketID", checks.selects_market, _OWN_MARKET, _ONE_MARKET
    ),
    _honoured_if(_REFERENCE, "SecurityType", checks.selects_type, "its own type", _NO_OTHER),
    _honoured_if(
        _ORDERS, "TradingSessionID", checks.is_orders_session, "1, or 6 with 40=1", _SESSIONS
    ),
    _honoured_if(
        "AE",
        "TradeReportTransType",
        checks.undoes_no_answer,
        "0 or 2, in an answer",
        "an answer cannot be undone",
    ),
    _honoured_if(
        "6",
        "OrderQty",
        checks.is_advertised_size,
        "the number in IOIQty(27), if it has one",
        "an advertisement has one size",
    ),
    _only(
        "PartyRole",
        none_of("24"),
        "any role but 24",
        "a party does not narrow the request",
        on=_MASS,
    ),
)

_HONOURED = (
    _honoured("D F G q AE 6 V AF x c e", "Symbol"),
    _honoured("D F G q AE 6 AF", "Side"),
    _honoured("D F G q H", "ClOrdID"),
    _honoured("F G H", "OrderID OrigClOrdID OrdStatusReqID"),
    _honoured(_ORDERS, "OrderQty OrdType TimeInForce Price CashMargin"),
    _honoured("D G AE", "Account AccountType"),
    _honoured("q", "MassCancelRequestType"),
    _honoured("AF", "MassStatusReqID MassStatusReqType Account"),
    _honoured(
        "AE",
        "TradeReportID TradeReportType TradeReportRefID SecondaryTradeReportID LastQty LastPx "
        "NoSides NoPartyIDs PartyID PartyRole",
    ),
    _honoured(
        "6",
        "IOIID IOIid IOITransType IOIRefID IOIQty IOIShares Price NoRoutingIDs RoutingType "
        "RoutingID",
    ),
    _honoured(
        "V",
        "MDReqID MarketDepth MDUpdateType AggregatedBook NoMDEntryTypes MDEntryType NoRelatedSym",
    ),
    _honoured("V e g", "SubscriptionRequestType SecurityStatusReqID TradSesReqID"),
    _honoured(
        _REFERENCE,
        "SecurityReqID SecurityListRequestType SecurityRequestType SubscriptionRequestType",
    ),
    _honoured("g", "TradingSessionID MarketID SecurityExchange"),
)

_HARMLESS = (
    _harmless(
        "TransactTime Text EncodedTextLen EncodedText SecondaryClOrdID ClOrdLinkID OrderRequestID "
        "ListID IOIID IOIid QuoteID AllocID OrigOrdModTime TradeOriginationDate PrevClosePx "
        "CurrentWorkingPrice CopyMsgIndicator DuplicateClOrdIDIndicator "
        "[ApplicationSequenceControl]",
        "the sender's own notes and references",
    ),
    _harmless(
        "[Parties] [RootParties] ClientID ExecBroker ClearingFirm ClearingAccount AcctIDSource "
        "ClearingAccountType OrderCapacity Rule80A CustomerOrFirm CustOrderCapacity OwnerType "
        "TradingCapacity OrderRestrictions SolicitedFlag ManualOrderIndicator CustDirectedOrder "
        "ReceivedDeptID OriginatingDeptID ReceivingDeptID OrderOrigination ContraOrderOrigination "
        "CustOrderHandlingInst OrderHandlingInstSource RoutingArrangmentIndicator "
        "ContraRoutingArrangmentIndicator AffiliatedFirmsTradeIndicator [OrderAttributeGrp]",
        "who is behind it, and how it came",
    ),
    _harmless(
        "ComplianceID ComplianceText EncodedComplianceTextLen EncodedComplianceText "
        "[TrdRegTimestamps] RegulatoryReportType TradeReportingIndicator RegistID Designation "
        "MoneyLaunderingStatus CancellationRights ShortMarkingExemptIndicator "
        "ShortSaleExemptionReason",
        "the broker's compliance records",
    ),
    _harmless(
        "HandlInst Commission CommType [CommissionData] [CommissionDataGrp] ClearingFeeIndicator "
        "DayBookingInst BookingUnit PositionEffect OpenClose CoveredOrUncovered",
        "between the broker and its client",
    ),
    _harmless(
        "[PreAllocGrp] [TrdAllocGrp] NoAllocs AllocAccount AllocShares PreallocMethod "
        "TradeAllocIndicator ProcessCode BookingType GTBookingInst",
        "how the broker books a trade afterwards; the exchange trades for Account(1) alone",
    ),
    _harmless(
        "SecurityIDSource IDSource [SecAltIDGrp] Issuer EncodedIssuerLen EncodedIssuer "
        "SecurityDesc EncodedSecurityDescLen EncodedSecurityDesc FinancialInstrumentShortName "
        "FinancialInstrumentFullName EncodedFinancialInstrumentFullNameLen "
        "EncodedFinancialInstrumentFullName CountryOfIssue StateOrProvinceOfIssue LocaleOfIssue "
        "IssueDate InstrRegistry CreditRating CouponRate MinPriceIncrement "
        "MinPriceIncrementAmount CouponPaymentDate DatedDate InterestAccrualDate SecurityGroup "
        "ProductComplex SecurityStatus PositionLimit NTPositionLimit [InstrumentParties] "
        "[SecurityXML] OptionExpirationDesc EncodedOptionExpirationDescLen "
        "EncodedOptionExpirationDesc",
        "they describe the instrument, and choose none",
    ),
    _harmless(
        "ExDestinationIDSource CurrencyCodeSource SettlCurrencyCodeSource SideCurrencyCodeSource "
        "SideSettlCurrencyCodeSource MinQtyMethod DisplayWhen RoundingDirection "
        "RoundingModulus",
        "they only qualify another tag",
    ),
    _harmless("PreTradeAnonymity", "the book names nobody", on=_ORDERS),
    _harmless("OrderQty Account AccountType", "a cancel ends all that is left of its order", "F"),
    _harmless(
        "TradeDate PreviouslyReported ExecType OrdStatus MatchStatus MatchType TrdRptStatus ExecID "
        "SecondaryExecID TrdMatchID TradeID SecondaryTradeID FirmTradeID SecondaryFirmTradeID "
        "SecondaryTradeReportRefID TradeRequestID TradeNumber TotNumTradeReports LastRptRequested "
        "UnsolicitedIndicator OrderID SecondaryOrderID ClOrdID SideExecID SideTradeID "
        "SideTradeReportID RptSeq TradeInputSource TradeInputDevice OrderInputDevice TransBkdTime "
        "TZTransactTime LastUpdateTime MessageEventSource TimeBracket ClearingBusinessDate OddLot "
        "LotType LastCapacity AggressorIndicator OrderCategory VenueType ExecMethod NetMoney "
        "AlgorithmicTradeIndicator [MiscFeesGrp] [SideTrdRegTS] [RegulatoryTradeIDGrp] "
        "[SideRegulatoryTradeIDGrp] [PartyDetailGrp] TradeReportRejectReason RejectText "
        "EncodedRejectTextLen EncodedRejectText",
        "the sender's record of a deal, or what an answer repeats of the exchange's",
        on="AE",
    ),
    _harmless(
        "TradeLinkID TransferReason TradeVersion TradeContinuationText "
        "EncodedTradeContinuationTextLen EncodedTradeContinuationText [AttachmentGrp] "
        "RiskLimitCheckStatus MidPx ValuationDate ValuationTime ValuationBusinessCenter "
        "Volatility TimeToExpiration DividendYield RiskFreeRate PriceDelta ClearingPortfolioID "
        "AvgPxGroupID AvgPxIndicator TierCode FeeMultiplier ConfirmationMethod VerificationMethod "
        "RegulatoryTransactionType TaxonomyType RegulatoryReportTypeBusinessDate "
        "VoluntaryRegulatoryReport MultiJurisdictionReportingIndicator [TrdRepIndicatorsGrp] "
        "MandatoryClearingIndicator [MandatoryClearingJurisdictionGrp] "
        "ClearingRequirementException IntraFirmTradeIndicator [ClrInstGrp] ExchangeRule",
        "labels of a deal, and notes for those who value, clear or report it",
        on="AE",
    ),
    _harmless("IOIQltyInd IOINaturalFlag URLLink", "remarks, which readers are not sent", on="6"),
    _harmless("Scope MDImplicitDelete ApplQueueMax", "there is one feed, sent whole", on="V"),
    _harmless("Side", "a definition has no side", on="c"),
    _harmless("TradSesMethod TradSesMode TradingSessionSubID", "the answer has its own", on="g"),
)

_IF_THEY_AGREE = (
    _only(
        "ExecInst",
        checks.is_usual_handling,
        "1, 5, B, E, F, J, U, g, h or k; G for MOK or a deal; Q or o with cancel_on_disconnect, "
        "and H or n without",
        "an order is handled as its type says, and in no other way",
    ),
    _only(
        "MinQty",
        checks.is_met_by_any_fill,
        "at most a lot; 1 for an odd lot, or the quantity for MOK",
        "an order can be filled a lot at a time",
    ),
    _only("MaxFloor MaxShow DisplayQty", checks.shows_it_all, "at least the quantity", _SHOWN),
    _either("DisplayMethod", "1", _SHOWN),
    _only(
        "StopPx PegDifference PegOffsetValue DiscretionOffset DiscretionOffsetValue CashOrderQty",
        checks.is_zero,
        "0",
        "there are no stop, pegged, discretionary or cash orders",
    ),
    _only(
        "EffectiveTime",
        checks.has_come,
        "a time that has come on the exchange clock, or the TransactTime",
        "an order takes effect as it arrives",
    ),
    _only("ExpireDate", checks.is_today, "today", _DAY_ONLY),
    _only("ExpireTime ValidUntilTime", checks.is_end_of_day, "today, after trading", _DAY_ONLY),
    _only("TradeDate", checks.is_either_today, "today, by either clock", "an order is for today"),
    _either("Currency SettlCurrency SideCurrency SideSettlCurrency", "VND", "all is in dong"),
    _either("StrikeCurrency PriceQuoteCurrency UnderlyingCurrency", "VND", "all is in dong"),
    _either("ForexReq LocateReqd", "N", "the exchange changes no money and lends no shares"),
    _either("PriceType", "2", "a price is in dong for one share"),
    _only("QtyType", checks.is_own_unit, "0; for a future, also 1", "a quantity is in shares"),
    _only("Factor", checks.is_one, "1", "a quantity is in shares"),
    _only("ContractMultiplier", checks.is_own_multiplier, "1, or a future's own", _NO_OTHER),
    _only("SettlType SettlmntTyp", checks.is_usual_settlement, "0, or that cycle", _SETTLES),
    _only("SettlDate FutSettDate", checks.is_settlement_day, "that cycle's day", _SETTLES),
    _either("TradePublishIndicator", "1", "every trade is published"),
    _either("PublishTrdIndicator", "Y", "every trade is published"),
    _either("ThrottleInst", "0", "a message past the rate limit is refused, not queued"),
    _either("ExDestinationType AuctionInstruction", "0", "an order goes to its market's book"),
    _only(
        "SecurityExchange MarketID MarketSegmentID LastMkt",
        checks.is_own_market,
        _OWN_MARKET,
        _ONE_MARKET,
    ),
    _only(
        "ExDestination",
        checks.is_destination,
        f"{_OWN_MARKET}, or the exchange's CompID",
        "an instrument trades on its own market alone",
    ),
    _either("NoTradingSessions NoMarketSegments", "0 1", "a request is for one session and market"),
    _either("TradingSessionID", "1 6", "a deal is made as it is accepted", on="AE"),
    _only("TradingSessionID", checks.is_day_session, "1", "the request is for the whole day"),
    _only(
        "TradingSessionSubID",
        checks.is_orders_phase,
        "the phase of an ATO, ATC, MOK, MAK or PLO order",
        "only an order's type ties it to a phase",
    ),
    _honoured_if(
        "",
        "SecurityID",
        checks.names_no_other,
        "its own ISIN with 22=4, or any other kind of id but another symbol",
        _NO_OTHER,
    ),
    _only("SecurityType", checks.is_own_type, "its own type, or CS", _NO_OTHER),
    _only("CFICode", checks.is_own_category, "its own category, or E", _NO_OTHER),
    _only(
        "Product", checks.is_own_product, "5 or 12; 3 or 6 for a bond, 7 for a future", _NO_OTHER
    ),
    _only("StrikePrice", of_warrant(checks.is_strike), "a warrant's own", _NO_OTHER),
    _only(
        "MaturityDate MaturityMonthYear",
        of_derivative(checks.starts_maturity),
        _OWN_TERMS,
        _NO_OTHER,
    ),
    _only("MaturityDay", of_derivative(checks.is_maturity_day), _OWN_TERMS, _NO_OTHER),
    _only("PutOrCall", of_warrant(lambda value, _: value == "1"), "1, for a warrant", _NO_OTHER),
    _either("NoUnderlyings", "0 1", _NO_OTHER),
    _only(
        "UnderlyingSymbol",
        of_derivative(lambda value, terms: value == terms.underlying),
        _OWN_TERMS,
        _NO_OTHER,
    ),
    _only(
        "OrderQty SideLastQty CumQty", same_as(tag.LAST_QTY), "the quantity", _WHOLE_DEAL, on="AE"
    ),
    _only("AvgPx Price SideAvgPx", same_as(tag.LAST_PX), "the price", _WHOLE_DEAL, on="AE"),
    _only("GrossTradeAmt SideGrossTradeAmt", checks.is_deals_value, "their product", _WHOLE_DEAL),
    _either("OrdType", "2", _WHOLE_DEAL, on="AE"),
    _either("TrdType SecondaryTrdType", "0 1 22", "every deal is a negotiated one"),
    _either("TradeHandlingInstr", "0 1 2 3 5", "a deal waits for its counterparty's answer"),
    _either("TimeInForce AsOfIndicator LeavesQty", "0", "a deal is made whole, today", on="AE"),
    _either("MultiLegReportingType SideMultiLegReportingType", "1", "a deal has one instrument"),
    _only("NoIOIQualifiers", none_of(), "any count", "each qualifier is judged alone"),
    _either("IOIQualifier", "A L", "readers are sent only the side, size and price"),
    _either("OpenCloseSettlFlag", "0 1 3 5", "market data is of today"),
    _either("MDQuoteType QuoteType", "1 4", "the book holds firm orders"),
    _either("ApplQueueAction", "0 3", "no market data is dropped for a slow reader"),
    _either("ExpirationCycle", "0", _DAY_ONLY),
)

_REFUSED = (
    _refused(
        "[DisplayInstruction] [DisclosureInstructionGrp] [TrdRegPublicationGrp] "
        "PreTradeAnonymity AnonymousTradeIndicator",
        "nothing can be hidden or held back",
    ),
    _refused(
        "[TriggeringInstruction] [PegInstructions] [DiscretionInstructions] DiscretionInst "
        "TargetStrategy TargetStrategyParameters [StrategyParametersGrp] ParticipationRate "
        "ReleaseInstruction ReleaseQty AuctionType AuctionAllocationPct",
        "there are no stop, pegged, discretionary, staged or algorithmic orders",
    ),
    _refused(
        "MatchIncrement MaxPriceLevels MaximumPriceDeviation PriceProtectionScope [ValueChecksGrp] "
        "[MatchingInstructions] SelfMatchPreventionID SelfMatchPreventionInstruction "
        "[TargetParties] RefOrderID RefOrderIDSource RefClOrdID [Stipulations] "
        "OrderOwnershipIndicator",
        "a request takes no conditions, and cannot choose whom it meets",
    ),
    _refused("ExposureDuration ExposureDurationUnit", _DAY_ONLY),
    _refused("[OrderQtyData]", "a quantity is in shares"),
    _refused(
        "[SpreadOrBenchmarkCurveData] SpreadToBenchmark Benchmark [YieldData] [RelativeValueGrp] "
        "[PriceQualifierGrp] TradePriceNegotiationMethod UpfrontPriceType UpfrontPrice",
        "a price is in dong for one share",
    ),
    _refused(
        "[FinancingDetails] SettlDate2 FutSettDate2 OrderQty2 Price2 [RateSource] "
        "OffshoreIndicator [InstrmtLegGrp] [InstrmtLegIOIGrp] [TrdInstrmtLegGrp]",
        "there are no repos, swaps, short sales or legs",
    ),
    _refused(
        "[Instrument] [InstrumentExtension] [UnderlyingInstrument] [RelatedInstrumentGrp] "
        "SymbolSfx OptAttribute NoRelatedSym SecurityListID SecurityListType "
        "SecurityListTypeSource",
        "a symbol or an ISIN alone names an instrument",
    ),
    _refused("MDEntrySize MDStreamID FastMarketIndicator", "there is one feed, sent whole", "V"),
    _refused(
        "PackageID TrdSubType TertiaryTrdType OffsetInstruction [TradePriceConditionGrp] "
        "OrigTradeHandlingInstr OrigTradeDate OrigTradeID OrigSecondaryTradeID "
        "SubscriptionRequestType ExecRefID ExecRestatementReason CrossType SettlSessID "
        "SettlSessSubID [PaymentGrp] [CollateralAmountGrp] CollateralizationValueDate "
        "[TransactionAttributeGrp] UnderlyingTradingSessionID UnderlyingTradingSessionSubID "
        "LastQtyVariance LastQtyChanged LastMultipliedQty TotalTradeQty TotalTradeMultipliedQty "
        "DifferentialPrice CalculatedCcyLastQty PriceMarkup [AveragePriceDetail] "
        "SettlPriceFxRateCalc LastParPx LastSpotRate LastForwardPoints LastSwapPoints "
        "PricePrecision ClearingTradePrice LastUpfrontPrice [PositionAmountData] TradeLegRefID "
        "TerminationDate UnderlyingSettlementDate [TradeQtyGrp] CurrencyRatio ShortSaleReason "
        "RndPx ReportedPxDiff TotalGrossTradeAmt ClearedIndicator ClearingIntention "
        "TradeClearingInstruction BackloadedTradeIndicator MixedSwapIndicator "
        "MultiAssetSwapIndicator InternationalSwapIndicator IRSDirection OffMarketPriceIndicator "
        "DeltaCrossed TradeCollateralization TradeContinuation TradeContingency "
        "HistoricalReportIndicator [TrdCapRptSideGrp]",
        "a deal is a plain sale of shares, today, between two accounts",
        on="AE",
    ),
)

TABLE = (*_SPECIAL_VALUES, *_HONOURED, *_HARMLESS, *_IF_THEY_AGREE, *_REFUSED)
