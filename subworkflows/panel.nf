// The panel of normals that sift and AmpliSolve share: the user's, or else one from the sheet's normals.

include { AMPLISOLVE_FIT } from '../modules/amplisolve_fit'

workflow PANEL {
    take:
    plan      // value: from PREPARE
    counts    // [ id, counts ]
    reference // value: [ fasta, fai, gzi, targets ]
    stored    // value: the user's panel or []
    digest    // value: of the package's source

    main:
    // A normal that failed is left out, so that it does not cost every tumour its calls.
    normals = plan
        .flatMap { planned -> planned.normals.collect { id -> [id] } }
        .join(counts)
        .toSortedList { one, other -> one[0] <=> other[0] }
        .filter { found -> found }
        .map { found -> [[id: 'panel'], found.collect { pair -> pair[1] }] }
    AMPLISOLVE_FIT(normals, reference, plan.map { planned -> planned.flags.panel }, digest)

    given = plan
        .filter { planned -> !planned.normals }
        .combine(stored.map { path -> [path] })
        .map { _planned, path -> [path] }

    emit:
    panel = AMPLISOLVE_FIT.out.panel.map { path -> [path] }.mix(given) // [ panel or [] ]
    logs  = AMPLISOLVE_FIT.out.log                                     // [ meta, log ]
}
