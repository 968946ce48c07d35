export { checkPayable, type Invoice, invoiceExpiresAtMs, type InvoiceTerms } from './invoice.ts';
export { parseInvoice } from './parse.ts';
export { type InvoiceDraft, signInvoice } from './sign.ts';
