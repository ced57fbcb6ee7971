// A jspurefix client, with that engine's stock dictionaries, that passes `vnxsim certify`.
//
//     make jspurefix
//     vnxsim certify &
//     node examples/jspurefix/client.js
//
// It does what the examiner's News says. It also takes the same words from standard input, one
// instruction to a line, so that it can trade on any exchange:
//
//     action=order symbol=HPG type=LO side=buy quantity=100 price=25000 account=001C000001

'use strict'

require('reflect-metadata') // jspurefix needs it to be loaded first
const fs = require('node:fs')
const readline = require('node:readline')
const { parseArgs } = require('node:util')
const { AsciiSession, EmptyLogFactory, SessionLauncher } = require('jspurefix')
const { Requests } = require('./requests')

const VERSIONS = {
  '4.2': { dictionary: 'qf42', BeginString: 'FIX.4.2' },
  '4.4': { dictionary: 'qf44', BeginString: 'FIX.4.4' },
  '5.0SP2': { dictionary: 'qf50sp2', BeginString: 'FIXT.1.1', Logon: { DefaultApplVerID: '9' } }
}
const OPTIONS = {
  host: { type: 'string', default: '127.0.0.1' },
  port: { type: 'string', default: '9878' },
  'fix-version': { type: 'string', default: '4.4' },
  'comp-id': { type: 'string', default: 'BROKER1' },
  target: { type: 'string', default: 'VNXSIM' },
  password: { type: 'string' },
  heartbeat: { type: 'string', default: '2' }, // seconds
  'tls-ca': { type: 'string' }, // connect with TLS, trusting this certificate
  log: { type: 'string' } // a file for every message, sent or received
}
const KEPT = ['ClOrdID', 'Account', 'Symbol', 'Side', 'OrderQty', 'Price', 'LeavesQty', 'CumQty', 'AvgPx']
const BUSY = ['HandleResendRequest', 'AwaitingProcessingResponseToTestRequest']
const PATIENCE_S = 30

class Broker extends AsciiSession {
  constructor (config, options) {
    super(config)
    this.checkMsgIntegrity = true // an initiator validates nothing unless it is told to
    this.log = options.log
    this.requests = new Requests(options['fix-version'], (type, body) => this.send(type, body))
    this.latest = new Map() // by OrderID: the MsgSeqNum of the report that its terms are from
    this.seen = new Set()
  }

  onLogon () {
    return true
  }

  onReady () {
    console.log('logged on')
    this.input ??= readline.createInterface(process.stdin).on('line', line => this.obey(line))
  }

  onStopped (error) {
    if (error) console.error(`the connection ended: ${error.message}`)
  }

  onDecoded (type, text) {
    this.record(text)
  }

  onEncoded (type, text) {
    this.record(text)
  }

  // Left to itself, jspurefix stores a gap fill's old number as the last that it sent. If the line
  // then drops, it logs on with a number that is too low.
  txOnEncoded (type, text, header) {
    if (header?.PossDupFlag) this.onEncoded(type, text)
    else super.txOnEncoded(type, text, header)
  }

  // Left to itself, it hangs up on a report that crosses its own TestRequest or resend.
  validStateApplicationMsg () {
    return super.validStateApplicationMsg() || BUSY.includes(this.stateString())
  }

  record (text) {
    if (this.log) fs.appendFileSync(this.log, text.replace(/\|554=[^|]*/, '|554=***') + '\n')
  }

  // jspurefix hands over a message from beyond a gap at once, and again when it is resent.
  // So it is for the application to skip repeats, and not to let an old report undo a newer one.
  onApplicationMsg (type, view) {
    const number = view.getTyped('MsgSeqNum')
    if (view.getTyped('PossDupFlag') && this.seen.has(number)) return
    this.seen.add(number)
    if (type === '8') {
      this.book(view, number)
    } else if (type === 'B') {
      console.log(view.getString('Headline'))
      this.obey(view.getString('Text'))
    } else if (type === '9' || type === 'j') {
      console.log(`refused: ${view.getString('Text')}`)
    }
  }

  book (report, number) {
    const [id, status, text] = ['OrderID', 'OrdStatus', 'Text'].map(name => report.getString(name))
    // Prices stay text, so that no float touches them.
    const order = Object.fromEntries(KEPT.map(name => [name, report.getString(name)]))
    const filled = `${order.CumQty} filled at ${order.AvgPx}`
    console.log(`order ${id}: status ${status}, ${filled}, ${order.LeavesQty} left ${text ?? ''}`.trim())
    if (status === '8' || (report.getTyped('PossDupFlag') && number < this.latest.get(id))) return
    this.latest.set(id, number)
    this.requests.orders.set(id, order)
  }

  obey (line) {
    const terms = Object.fromEntries(line.trim().split(/\s+/).map(word => word.split(/=(.*)/)))
    if (terms.action === 'logout') {
      this.leaving = true
      return this.done()
    }
    try {
      // An action that this program does not know, such as "wait", needs nothing from it.
      this.requests[`do_${terms.action}`]?.(terms)
    } catch (error) {
      console.error(`${line}: ${error.message}`)
    }
  }
}

function describe (options) {
  const version = VERSIONS[options['fix-version']]
  if (!version) throw new Error(`--fix-version: choose from ${Object.keys(VERSIONS).join(', ')}`)
  const { dictionary, ...session } = version
  const ca = options['tls-ca'] && fs.readFileSync(options['tls-ca'])
  return {
    application: {
      name: 'broker',
      type: 'initiator',
      protocol: 'ascii',
      dictionary,
      tcp: { host: options.host, port: Number(options.port), tls: ca && { nodeTlsConnectionOptions: { ca } } },
      resilient: true,
      reconnectSeconds: 1,
      recoveryAttemptSeconds: 1,
      connectTimeoutSeconds: PATIENCE_S
    },
    SenderCompId: options['comp-id'],
    TargetCompID: options.target,
    Password: options.password,
    HeartBtInt: Number(options.heartbeat),
    ResetSeqNumFlag: false,
    ...session
  }
}

async function main () {
  const options = parseArgs({ options: OPTIONS }).values
  const launcher = new SessionLauncher(describe(options), null, new EmptyLogFactory())
  let broker
  launcher.makeFactory = () => ({ makeSession: config => (broker = new Broker(config, options)) })
  await launcher.run()
  if (!broker.leaving) throw new Error('the exchange ended the session')
}

main().then(
  () => process.exit(0),
  error => {
    console.error(error.message)
    process.exit(1)
  }
)
