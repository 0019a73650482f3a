// AmpliSolve: a task for each tumour, and then the marks that need the whole cohort.

include { AMPLISOLVE_CALL } from '../modules/amplisolve_call'
include { FIND_RECURRENT  } from '../modules/find_recurrent'
include { MARK_RECURRENT  } from '../modules/mark_recurrent'
include { digestOf ; gather ; jobsOf ; ofKind ; settingOf } from './utils'

workflow AMPLISOLVE {
    take:
    plan      // value: from PREPARE
    counts    // [ id, counts ]
    reference // value: [ fasta, fai, gzi, targets ]
    panel     // [ panel or [] ]
    digests   // value: of each analysis's code

    main:
    digest = digestOf(digests, 'amplisolve')
    tumours = gather(jobsOf(plan, 'amplisolve'), counts)
        .map { meta, files -> [meta, files[0], files.drop(1)] }
        .combine(panel)
    AMPLISOLVE_CALL(tumours, reference, settingOf(plan, 'amplisolve', 'flags'), digest)

    cohort = AMPLISOLVE_CALL.out.vcf
        .toSortedList { one, other -> one[0].id <=> other[0].id }
        .filter { called -> called }
        .map { called -> [called.collect { pair -> pair[0].patient }, called.collect { pair -> pair[1] }] }
    FIND_RECURRENT(cohort, settingOf(plan, 'amplisolve', 'recurrence_flags'), digest)
    MARK_RECURRENT(AMPLISOLVE_CALL.out.vcf.combine(FIND_RECURRENT.out.alleles), digest)
    written = ofKind('amplisolve', MARK_RECURRENT.out.vcf).mix(ofKind('amplisolve_sites', AMPLISOLVE_CALL.out.sites))

    emit:
    results = written                 // [ meta, kind, file ]
    logs    = AMPLISOLVE_CALL.out.log // [ meta, log ]
}
