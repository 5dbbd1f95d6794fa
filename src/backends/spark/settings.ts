/** What the SQL that we write takes for granted. */
const SYNTAX = {
  'spark.sql.caseSensitive': 'false',
  // Or ${env:NAME} in a user's text would be filled in from the server's environment.
  'spark.sql.variable.substitute': 'false',
  'spark.sql.parser.escapedStringLiterals': 'false',
  'spark.sql.parser.quotedRegexColumnNames': 'false',
  'spark.sql.ansi.enforceReservedKeywords': 'false',
  'spark.sql.ansi.doubleQuotedIdentifiers': 'false',
  'spark.sql.ansi.relationPrecedence': 'false',
  'spark.sql.groupByOrdinal': 'true',
  'spark.sql.groupByAliases': 'true',
  'spark.sql.orderByOrdinal': 'true',
  // Each level of nested lambdas takes the analyser a few of its 100 passes.
  'spark.sql.analyzer.maxIterations': '2000',
  'spark.sql.crossJoin.enabled': 'true',
  'spark.sql.legacy.ctePrecedencePolicy': 'CORRECTED',
  'spark.sql.legacy.exponentLiteralAsDecimal.enabled': 'false',
  'spark.sql.legacy.setopsPrecedence.enabled': 'false',
  'spark.sql.legacy.useCurrentConfigsForView': 'false',
};

/** What its functions and casts give. */
const MEANING = {
  'spark.sql.ansi.enabled': 'true',
  'spark.sql.storeAssignmentPolicy': 'ANSI',
  'spark.sql.session.timeZone': 'UTC',
  'spark.sql.timestampType': 'TIMESTAMP_LTZ',
  'spark.sql.decimalOperations.allowPrecisionLoss': 'true',
  'spark.sql.icu.caseMappings.enabled': 'true',
  'spark.sql.legacy.timeParserPolicy': 'CORRECTED',
  'spark.sql.legacy.typeCoercion.datetimeToString.enabled': 'false',
  'spark.sql.legacy.castComplexTypesToString.enabled': 'false',
  'spark.sql.legacy.createEmptyCollectionUsingStringType': 'false',
  'spark.sql.legacy.interval.enabled': 'false',
  'spark.sql.legacy.percentileDiscCalculation': 'false',
  'spark.sql.legacy.sizeOfNull': 'false',
  'spark.sql.legacy.statisticalAggregate': 'false',
  'spark.sql.legacy.truncateForEmptyRegexSplit': 'false',
};

/** How results and errors come back. */
const REPLIES = {
  'spark.sql.execution.arrow.compression.codec': 'none',
  'spark.sql.execution.arrow.useLargeVarTypes': 'false',
  'spark.sql.connect.enrichError.enabled': 'true',
  'spark.sql.legacy.raiseErrorWithoutErrorClass': 'false',
};

/** How files are read and written, beside what storage.ts sets. */
const FILES = {
  'spark.sql.columnNameOfCorruptRecord': '_corrupt_record',
  'spark.sql.json.enableExactStringParsing': 'true',
  'spark.sql.legacy.json.allowEmptyString.enabled': 'false',
  'spark.sql.legacy.nullValueWrittenAsQuotedEmptyStringCsv': 'false',
  'spark.sql.legacy.parquet.nanosAsLong': 'false',
  'spark.sql.parquet.binaryAsString': 'false',
  'spark.sql.parquet.fieldId.read.enabled': 'false',
  'spark.sql.parquet.inferTimestampNTZ.enabled': 'true',
  'spark.sql.parquet.int96AsTimestamp': 'true',
  'spark.sql.parquet.int96TimestampConversion': 'false',
  'spark.sql.parquet.respectSummaryFiles': 'false',
  'spark.sql.parquet.writeLegacyFormat': 'false',
  // The embedded backend reads what Spark writes, and lacks some of Spark's codecs.
  'spark.sql.parquet.compression.codec': 'snappy',
  'spark.sql.sources.partitionColumnTypeInference.enabled': 'true',
  'spark.sql.sources.partitionOverwriteMode': 'STATIC',
};

const SPEED = {
  // The JVM only interprets a longer method, so Spark does better to split its generated code.
  'spark.sql.codegen.hugeMethodLimit': '8000',
  // Or a cached frame would keep every partition of the shuffle that made it, however small.
  'spark.sql.optimizer.canChangeCachedPlanOutputPartitioning': 'true',
};

/** Set whatever the cluster's defaults are. They hold for our session alone. */
export const SESSION_SETTINGS = { ...SYNTAX, ...MEANING, ...REPLIES, ...FILES, ...SPEED };
