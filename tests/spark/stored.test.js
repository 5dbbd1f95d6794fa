import '../datasets/folders.test.js';
import '../datasets/parquet.test.js';
