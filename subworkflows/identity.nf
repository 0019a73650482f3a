// Whose DNA each sample holds: a task for each patient, and then one that finds where stray samples belong.

include { IDENTITY_CHECK } from '../modules/identity_check'
include { IDENTITY_MATCH } from '../modules/identity_match'
include { digestOf ; gather ; jobsOf } from './utils'

workflow IDENTITY {
    take:
    plan      // value: from PREPARE
    counts    // [ id, counts ]
    reference // value: [ fasta, fai, gzi, targets ]
    digests   // value: of each analysis's code

    main:
    digest = digestOf(digests, 'identity')
    IDENTITY_CHECK(gather(jobsOf(plan, 'identity'), counts), reference.map { staged -> staged.take(3) }, digest)

    // A patient whose task failed is left out, so that the others still get their tables.
    patients = IDENTITY_CHECK.out.patient
        .toSortedList { one, other -> one[0].id <=> other[0].id }
        .filter { found -> found }
        .map { found -> [[id: 'identity'], found.collect { _meta, patient -> patient }] }
    IDENTITY_MATCH(patients, digest)

    emit:
    shared = IDENTITY_MATCH.out.samples.map { path -> ['identity', path] } // [ kind, file ]
    logs   = IDENTITY_CHECK.out.log.mix(IDENTITY_MATCH.out.log)            // [ meta, log ]
}
