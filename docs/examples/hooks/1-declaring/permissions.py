from muniment.sdk import N_, hookimpl
from muniment.sdk.access import CONTRIBUTOR, READER, Permission

SEE = Permission("invoices.see", N_("See invoices"), (READER, CONTRIBUTOR), only_reads=True)
BOOK = Permission("invoices.book", N_("Book invoices"), (CONTRIBUTOR,))


@hookimpl
def permissions():
    return [SEE, BOOK]
