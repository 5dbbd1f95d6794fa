import { resolve } from 'node:path';
import { Catalog } from '../datasets/catalog.js';
import type { Dataset } from '../datasets/dataset.js';

const inWorkingDirectory = (dataset: Dataset): Dataset =>
  dataset.kind === 'file' ? { ...dataset, path: resolve(dataset.shownAs) } : dataset;

/** A package's datasets. Those that it does not carry, outputs among them, are relative to the working directory. */
export class PackageCatalog extends Catalog {
  constructor(
    private readonly unpacked: Catalog,
    private readonly carried: readonly string[],
  ) {
    const listed = unpacked.ids.map((id) => [id, inWorkingDirectory(unpacked.resolve(id))] as const);
    super(resolve(), new Map(listed), unpacked.files);
  }

  override resolve(id: string): Dataset {
    return this.carried.includes(id) ? this.unpacked.resolve(id) : super.resolve(id);
  }
}
