// The operator's controls. Each has its route, with {keys} from its subject; the `fields` of its
// form, each a kind of fields.js and with a ! if it is needed; and the rest of its `body`.
// One with no `fields` acts at once, and one with none in them asks first.

export const CONTROLS = {
  fill: { route: "orders/{order_id}/fill", fields: { quantity: "whole", price: "price" } },
  cancel: { route: "orders/{order_id}/cancel" },
  bust: { route: "trades/{trade_id}/bust", fields: {}, isFinal: true },
  correct: { route: "trades/{trade_id}/correct", fields: { price: "price!" } },

  reject: {
    route: "sessions/{comp_id}/faults",
    fields: { count: "whole", code: "code", text: "text" },
    values: { count: 1, code: "OPERATOR" },
    body: () => ({ kind: "reject" }),
  },
  numbers: { route: "sessions/{comp_id}/numbers", fields: { next_in: "whole", next_out: "whole" } },
  logout: { route: "sessions/{comp_id}/logout" },
  add_session: {
    route: "sessions",
    fields: {
      comp_id: "text!",
      version: "version",
      role: "role",
      member: "text",
      password: "password",
      rate_limit: "whole",
      logon_hours: "hours",
      custom_tags: "tags",
      reset_on_logon: "flag",
      reset_daily: "flag",
      cancel_on_disconnect: "flag",
      pending_reports: "flag",
      status_on_resend: "flag",
      news: "flag",
    },
    values: { version: "FIX.4.4" },
  },

  halt: { route: "instruments/{symbol}/halt" },
  resume: { route: "instruments/{symbol}/resume" },
  override: {
    route: "instruments/{symbol}/override",
    fields: { reference: "price", band: "decimal" },
  },
  room: {
    route: "instruments/{symbol}/room",
    fields: { foreign_room: "whole" },
    body: () => ({ foreign_room: null }),
  },
  lay: { route: "books/{symbol}", fields: { bids: "levels", asks: "levels" } },
  propose: {
    route: "deals",
    fields: { quantity: "whole!", price: "price!", side: "side", counterparty: "session!" },
    body: ({ symbol }) => ({ symbol }),
  },
  accept: { route: "deals/{deal_id}/accept" },
  decline: { route: "deals/{deal_id}/decline" },
  withdraw_deal: { route: "deals/{deal_id}/withdraw" },
  withdraw_action: { route: "actions/{id}/withdraw", fields: {} },

  halt_market: { route: "markets/{market}/halt" },
  resume_market: { route: "markets/{market}/resume" },
  bots_on: { route: "bots", body: () => ({ enabled: true }) },
  bots_off: { route: "bots", body: () => ({ enabled: false }) },
  reset: { route: "reset", fields: {}, isFinal: true, shows: "archived" },
};
