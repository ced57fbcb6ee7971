-- One account on both sides of a trade or a negotiated deal.
-- A busted trade no longer stands, and a forced fill is the operator's act, so neither counts.
WITH thresholds AS (
    SELECT
        1 AS least_quantity  -- smaller trades are left out
)

SELECT
    time,
    symbol,
    buy_account AS account,
    [coalesce(buy_order_id, deal_id), coalesce(sell_order_id, deal_id)] AS order_ids,
    format('Bought {} from itself, in trade {}', quantity, trade_id) AS text,
    format('Mua {} từ chính mình, trong giao dịch {}', quantity, trade_id) AS text_vi
FROM trades, thresholds
WHERE buy_account = sell_account AND buy_account <> ''
    AND status <> 'busted' AND board <> 'forced' AND quantity >= least_quantity;
