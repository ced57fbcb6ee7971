// Each instruction as a FIX message, in the shape that jspurefix's dictionaries give it.

'use strict'

const SIDES = { buy: '1', sell: '2' }
// OrdType and TimeInForce
const ORDER_TYPES = {
  LO: ['2', '0'],
  ATO: ['1', '2'],
  ATC: ['1', '7'],
  MTL: ['K', '0'],
  MOK: ['1', '4'],
  MAK: ['1', '3'],
  PLO: ['1', '0']
}
const ORDER_TYPES_IN_42 = { ...ORDER_TYPES, ATC: ['5', '0'], MTL: ['1', '0'] }
const AFTER_HOURS = '6'

class Requests {
  constructor (version, send) {
    this.is42 = version === '4.2'
    this.send = (type, body) => send(type, { ...body, TransactTime: new Date() })
    this.orders = new Map() // by OrderID: the terms of the latest report
    this.prefix = `JS-${Date.now().toString(36)}`
    this.count = 0
  }

  newId () {
    return `${this.prefix}-${++this.count}`
  }

  // FIX 4.2 has no components.
  component (name, fields) {
    return this.is42 ? fields : { [name]: fields }
  }

  sized (symbol, side, quantity) {
    return {
      ClOrdID: this.newId(),
      Side: side,
      ...this.component('Instrument', { Symbol: symbol }),
      ...this.component('OrderQtyData', { OrderQty: quantity })
    }
  }

  order (id) {
    if (!this.orders.has(id)) throw new Error(`there has been no report of order ${id}`)
    return this.orders.get(id)
  }

  do_order (terms) {
    const [OrdType, TimeInForce] = (this.is42 ? ORDER_TYPES_IN_42 : ORDER_TYPES)[terms.type]
    const afterHours = { NoTradingSessions: [{ TradingSessionID: AFTER_HOURS }] }
    this.send('D', {
      ...this.sized(terms.symbol, SIDES[terms.side], terms.quantity),
      ...(terms.type === 'PLO' && this.component('TrdgSesGrp', afterHours)),
      Account: terms.account,
      HandlInst: '1',
      OrdType,
      TimeInForce,
      Price: terms.price
    })
  }

  do_amend (terms) {
    const order = this.order(terms.order)
    this.send('G', {
      ...this.sized(order.Symbol, order.Side, terms.quantity ?? order.OrderQty),
      OrigClOrdID: order.ClOrdID,
      Account: terms.account ?? order.Account,
      HandlInst: '1',
      OrdType: '2',
      Price: terms.price ?? order.Price
    })
  }

  do_cancel (terms) {
    const order = this.order(terms.order)
    this.send('F', { ...this.sized(order.Symbol, order.Side, order.OrderQty), OrigClOrdID: order.ClOrdID })
  }

  do_buy_again (terms) {
    const { Symbol: symbol, Account: account, CumQty: quantity, AvgPx: price } = this.order(terms.order)
    this.do_order({ type: 'LO', side: 'buy', symbol, account, quantity, price })
  }

  do_cancel_working () {
    for (const [id, order] of this.orders) {
      if (order.LeavesQty !== '0') this.do_cancel({ order: id })
    }
  }

  do_propose_deal (terms) {
    const party = { PartyID: terms.counterparty, PartyIDSource: 'D', PartyRole: 17 }
    const other = { ...dealSide('buy', terms.counterparty_account), Parties: { NoPartyIDs: [party] } }
    this.tradeReport(terms, { TradeReportType: 0 }, other)
  }

  do_accept_deal (terms) {
    this.tradeReport(terms, { TradeReportType: 2, TradeReportRefID: terms.deal })
  }

  tradeReport (terms, more, ...otherSides) {
    this.send('AE', {
      TradeReportID: this.newId(),
      PreviouslyReported: false,
      Instrument: { Symbol: terms.symbol },
      LastQty: terms.quantity,
      LastPx: terms.price,
      TradeDate: new Date(),
      TrdCapRptSideGrp: { NoSides: [dealSide(terms.side, terms.account), ...otherSides] },
      ...more
    })
  }
}

function dealSide (side, account) {
  return { Side: SIDES[side], OrderID: 'NONE', Account: account }
}

module.exports = { Requests }
