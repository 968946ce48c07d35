// Safety margins, in blocks. safety.test.ts asserts how they relate.

/** A transaction this deep is treated as final. */
export const FINAL_DEPTH = 6;

/** How long one transaction may take to confirm when we pay for speed. */
export const MAX_BLOCKS_TO_CONFIRM = 18;

/** Go on chain this long before an inbound HTLC whose preimage we know expires: the commitment, then the claim. */
export const CLAIM_BUFFER_BLOCKS: number = 2 * MAX_BLOCKS_TO_CONFIRM;

/** How long a peer gets to fail an expired HTLC before we go on chain. */
export const GRACE_BLOCKS = 3;

/** Refuse, or fail back, an inbound HTLC this near its expiry: claiming it would mean going on chain almost at once. */
export const FAIL_BACK_BUFFER_BLOCKS: number = CLAIM_BUFFER_BLOCKS + GRACE_BLOCKS;

/** What our invoices ask for, so that a few blocks found while the payment travels do not make us refuse it. */
export const MIN_FINAL_CLTV_DELTA: number = FAIL_BACK_BUFFER_BLOCKS + GRACE_BLOCKS;

/** Time to wait out the next hop's grace, time its HTLC out on chain, bury that, and fail back within our own grace. */
export const MIN_FORWARDING_CLTV_DELTA: number = 2 * GRACE_BLOCKS + CLAIM_BUFFER_BLOCKS + FINAL_DEPTH;

/** An output that the peer can spend within this many blocks can be pinned, so its claim travels apart from safe ones. */
export const PINNABLE_WITHIN_BLOCKS = 12;

/** BOLT 2: the accepter forgets a channel whose funding has not confirmed by then. */
export const FUNDING_TIMEOUT_BLOCKS = 2016;
