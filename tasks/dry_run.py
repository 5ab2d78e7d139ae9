"""Reads a file as the workspace's ingest would: with its mappings, against its catalogue."""

from dataclasses import replace
from pathlib import Path

from relplan.errors import InputError
from relplan.records import (
    Kind,
    Mapping,
    Rejection,
    Source,
    Table,
    is_source_file,
    read_bytes,
    read_query,
    read_source,
    read_table,
)
from relplan.workspace import Workspace


def dry_run_ingest(file: Path, mapping: Mapping | None, product: str | None) -> Table:
    """The file's table. In a workspace, rows with unknown names count as rejected.

    There, `file` may also be the name of a source in params.yaml.
    """
    try:
        workspace = Workspace.find(Path.cwd())
    except InputError:
        if product is not None:
            raise
        return read_table(file, None, mapping)
    delivered = file.resolve().is_relative_to(workspace.inbox.resolve())
    # relplan's own checkout holds the example, whose names say nothing of a user's file.
    if not (workspace.keeps_history or delivered or product):
        return read_table(file, None, mapping)
    name = file.resolve().relative_to(workspace.inbox.resolve()) if delivered else file
    source = None if delivered else _find_source(workspace, file)
    if source is None:
        return _read_in(workspace, read_bytes(file), name, delivered, mapping, product)
    owner = product or source.product
    return read_query(
        source, str(file), lambda data: _read_in(workspace, data, name, False, mapping, owner)
    )


def _find_source(workspace: Workspace, file: Path) -> Source | None:
    from relplan.workspace import read_parameters

    if file.is_file():
        return read_source(file) if is_source_file(file) else None
    return read_parameters(workspace).sources.get(str(file))


def _read_in(
    workspace: Workspace,
    data: bytes,
    name: Path,
    delivered: bool,
    mapping: Mapping | None,
    product: str | None,
) -> Table:
    from relplan.records.ledger import Arrival, Reading, Routes, Stream, admit
    from relplan.workspace import (
        MEASUREMENTS,
        InForce,
        describe_life_studies,
        describe_product,
        find_station_paths,
        read_parameters,
    )

    parameters = read_parameters(workspace)
    known = list(parameters.products)
    if product is not None and product not in known:
        raise InputError(f"--product {product}: params.yaml has only {', '.join(known) or 'none'}.")
    owners = [product] if product else [part for part in name.parts[:-1] if part in known][:1]
    products = [describe_product(workspace, parameters, InForce(), n) for n in owners or known]
    studies = describe_life_studies(parameters)
    if mapping is not None:
        products = [each.model_copy(update={"mapping": mapping}) for each in products]
        studies = [each.model_copy(update={"mapping": mapping}) for each in studies]
    first = find_station_paths(workspace, parameters).first_product if delivered else None
    routes = Routes(products, studies, mapping or parameters.mappings.get(MEASUREMENTS), first)
    (reading,) = routes.read([Arrival(name.as_posix(), len(data), "", data)])
    if not isinstance(reading, Reading):
        hint = "\nTo check it where it is, give --product." if len(products) > 1 else ""
        error = type(reading) if isinstance(reading, InputError) else InputError
        raise error(f"{reading}{hint}")
    table = reading.table
    if table.kind is Kind.MEASUREMENTS:
        return table
    pool = Stream("results", reading.owner) if table.kind is Kind.RESULTS else Stream("life")
    admission = admit(table.data, pool, routes)
    waiting = [_waiting(table, row) for row in admission.waiting.to_pylist()]
    return replace(
        table,
        data=admission.entering.select(table.data.column_names),
        rejected=tuple(sorted([*table.rejected, *waiting], key=lambda each: each.row)),
    )


def _waiting(table: Table, row: dict) -> Rejection:
    name = row["awaits"]
    where = {"test": f"the catalogue for period {row.get('period')}", "period": "the catalogue"}
    reason = (
        f"isn't in {where.get(name, 'params.yaml')}: the row will wait until that {name} is added"
    )
    return Rejection(row["line"], table.columns.get(name, name), row[name], reason, {})
